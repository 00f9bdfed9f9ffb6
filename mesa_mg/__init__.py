"""Study and control herding in minority games on networks."""

__version__ = "0.1.0"
