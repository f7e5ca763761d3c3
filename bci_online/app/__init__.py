"""The desktop app without its widgets: the flow from step to step, and what each screen is to show."""
