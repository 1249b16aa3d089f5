from portal.jobs.runner import every_sweep
from portal.notifications import mail, reminders

every_sweep(reminders.send_reminders)
every_sweep(mail.send_mail_due, last=True)  # after every chore that makes a notice
