"""The codes of the sentences that releases 1.0.0 and 1.1.0 stored with no code.

These texts are in customers' databases. Never change them, however the sentences are reworded, and
add none: every later release stores the code.
"""

#: By the English template as it was stored.
RELEASED_CODES = {
    # The outcomes of events
    "Moved to {contracts}.": "moved",
    "Returned to the payer.": "returned",
    "The unmatched payment was reversed, so no money is left.": "nothing_left",
    "This money has been paid back. Reverse that settlement first.": "paid_back",
    "Voided: {reason}": "voided",
    # Alerts
    (
        "The reference {reference} came with “{sent}”, but belongs to “{stored}”, who is now named "
        "on this contract. If they are one person, correct what is wrong. If not, have the event "
        "voided and sent again with the right reference."
    ): "another_person",
    # A person's fields in the audit trail
    "Full name": "field_name",
    "Phone": "field_phone",
    "Email": "field_email",
    "Address": "field_address",
}

#: By code.
RELEASED_TEMPLATES = {code: template for template, code in RELEASED_CODES.items()}
