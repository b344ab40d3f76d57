"""Every section of the settings, by its class's name."""

from emulator.settings import network, run

SETTINGS_MODELS = {
    name: model
    for module in (run, network)
    for name, model in vars(module).items()
    if name.endswith("Settings")
}
