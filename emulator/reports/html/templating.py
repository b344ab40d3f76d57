"""The template engine as every page uses it."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from emulator.common.terminal import printable_lines


def page_environment(package: str) -> Environment:
    """For the templates of `package`. Those of the report, such as its style sheet, are found too."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("emulator.reports.html.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Escaping leaves the marks that reverse the text after them. Markup is a subclass, and is ours.
        finalize=lambda value: printable_lines(value) if type(value) is str else value,
    )
