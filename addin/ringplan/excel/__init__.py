"""The live side: xlwings, set-up, and the VBA and ribbon as text."""


def press(button: str) -> None:
    """What the VBA calls. Saved workbooks hold this name and the buttons' names: keep them."""
    from ringplan.excel.buttons import run_button

    run_button(button)
