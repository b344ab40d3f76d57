"""Every section of the settings, by its class's name."""

from emulator.settings import demands, network, run

SETTINGS_MODELS = {
    name: model
    for module in (run, network, demands)
    for name, model in vars(module).items()
    if name.endswith(("Settings", "Demands")) and isinstance(model, type)
}
