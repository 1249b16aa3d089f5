from portal.accounts import idempotency
from portal.jobs.runner import every_sweep

every_sweep(idempotency.forget_old_answers)
