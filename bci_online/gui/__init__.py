"""The desktop app's widgets: a thin view of `bci_online.app`."""
