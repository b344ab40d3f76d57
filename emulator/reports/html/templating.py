"""The template engine as every page uses it."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from emulator.common.terminal import printable_lines


def page_environment(package: str) -> Environment:
    """A Jinja environment that escapes all text, and finds the templates of `package` and of the report."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("emulator.reports.html.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Escaping leaves the marks that reverse the text after them. Markup is a subclass, and is ours.
        finalize=lambda value: printable_lines(value) if type(value) is str else value,
    )
