from tests.installation import wait_for
from tests.support import pdf_text


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        follow(page, name)
    return pdf_text(download.value.path().read_bytes())


def fill(page, answers):
    """By label. A tuple picks an option of the group with that label."""
    for label, answer in answers.items():
        if isinstance(answer, tuple):
            page.get_by_role("group", name=label).get_by_label(answer[0]).check()
        else:
            page.get_by_label(label).first.fill(str(answer))


def make(page, move, answers=None):
    follow(page, move)
    fill(page, answers or {})
    press(page, move)


def once_written(page, name):
    """The text of a letter, which a worker may still be rendering."""

    def ready():
        page.reload()
        return page.get_by_role("link", name=name).count()

    wait_for(ready, name)
    return downloaded(page, name)
