"""The dotted names under which our public classes and functions enter a fingerprint.

Result folders store fingerprints, so these names must outlive any move of a module. The table
gives the module that each name had when folders first stored it. Never edit an entry.
"""

from typing import Any

_FIRST_MODULES = {
    "agents": "FreeAgent PinnedAgent Player",
    "analytics.any_rule": "exact_curve exact_moments",
    "analytics.collapse": (
        "collapse_kappa collapse_kappa_limit collapse_lambda collapse_omega collapse_pi "
        "collapse_table reconstruct_sigma2"
    ),
    "analytics.degrees": "DegreeDistribution PowerLaw poisson_max_degree",
    "analytics.exact": "ExactPrediction",
    "analytics.master_equation": (
        "attendance_distribution distribution_sigma2 one_step_matrix two_step_matrix"
    ),
    "analytics.moments": "Prediction mean_field",
    "analytics.optimal": (
        "beta failed_condition min_variance_fraction optimal_fraction optimal_fraction_curve "
        "optimal_plus_share"
    ),
    "app.page": "make_page",
    "app.server": "serve",
    "design.api": "design_pins",
    "design.result": "PinDesign",
    "errors": "AccuracyWarning InputError",
    "execution.observables": "Played volatility autocorrelation predictability success_rate",
    "experiments.compare": "Comparison compare",
    "experiments.contract": "check_agent",
    "experiments.forecasts": "TheoryResult",
    "experiments.run": "RunResult run",
    "experiments.sweeps.batch_rows": "summarize_batch",
    "experiments.sweeps.plan": "SweepPlan plan_sweep",
    "experiments.sweeps.result": "SweepResult load_sweep",
    "experiments.sweeps.sweep": "sweep",
    "experiments.theory": "theory",
    "figures.reproduce": "reproduce",
    "files.description": "NetworkDescription",
    "files.network": "describe_network read_network",
    "files.pins": "write_pins",
    "model": "MinorityGame",
    "plots.attendance": "plot_attendance",
    "plots.design": "plot_design",
    "plots.network": "plot_network",
    "plots.sweep": "plot_sweep",
    "terms.response": "Response",
}
_MODULE_OF = {name: module for module, names in _FIRST_MODULES.items() for name in names.split()}


def stored_name(value: Any) -> str:
    """The dotted name of a class or function: for one of ours, the first that it had."""
    module, name = str(value.__module__), value.__qualname__
    if module.startswith("mesa_mg.") and (first := _MODULE_OF.get(name.partition(".")[0])):
        module = f"mesa_mg.{first}"
    return f"{module}.{name}"
