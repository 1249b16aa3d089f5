"""Who may make which move, on one walk through each kind. Each row: the steps to a state, and the moves of the
company, of staff, and of supervisors alone. Notes, links and messages are left out."""

REVIEW = "propose-determine propose-reject"
LATER = f"{REVIEW} propose-direct"
DECIDE = "approve send-back"
BEFORE = "draft-information propose-give-notice"
AFTER = "post propose-reopen"

TABLES = {
    "de-list-bid": [
        ("draft", "", "submit discard", "", ""),
        ("submitted", "submit", "submit withdraw", f"{REVIEW} ask-for-more", ""),
        ("incomplete", "ask-for-more", "submit withdraw", REVIEW, ""),
        ("awaiting-approval", "propose-determine", "submit withdraw", "", DECIDE),
        ("determined", "approve", "revise", LATER, ""),
        ("ready", "+8", "revise", LATER, ""),
        ("late-answer", "revise", "", "accept-answer refuse-answer", ""),
        ("rejected", "refuse-answer propose-reject approve", "", "", ""),
    ],
    "new-resource": [
        ("draft", "", "submit discard", "", ""),
        ("interest", "submit", "submit package withdraw", "propose-reject", ""),
        ("submitted", "package", "submit package withdraw", f"{REVIEW} ask-for-more", ""),
        ("incomplete", "ask-for-more", "submit package withdraw", REVIEW, ""),
        ("awaiting-approval", "propose-determine", "submit package withdraw", "", DECIDE),
        ("ready", "approve", "withdraw", LATER, ""),
        ("withdrawn", "withdraw", "", "", ""),
    ],
    "rationing-limit": [
        ("draft", "", "submit discard", "", ""),
        ("late", "+250 submit", "", "accept-late defer", ""),
        ("deferred", "defer", "", "", ""),
    ],
    "auction": [
        ("qualification", "tests", "", BEFORE, ""),
        ("qualification", "draft-information", "", BEFORE, "file-information"),
        ("filed", "file-information", "", f"{BEFORE} record-order", ""),
        ("awaiting-approval", "propose-give-notice", "", "", DECIDE),
        ("filed", "approve +330 clearing", "", f"{BEFORE} record-order propose-adopt", ""),
        ("held", "propose-adopt approve draft-results", "", f"{AFTER} draft-results", "file-results"),
        ("results-filed", "file-results", "", f"{AFTER} record-objection", ""),
        ("objected", "record-objection", "", f"{AFTER} record-objection", "uphold"),
        ("final", "uphold", "", f"{AFTER} record-objection", ""),
    ],
    "auction-notices": [("open", "", "", "", "")],
}
