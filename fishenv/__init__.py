"""Compare rules for managing a fishery whose fish nobody can count.

The names in `__all__` are the public interface. They load on first use, so that importing fishenv
only registers its Gymnasium environments.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishenv import envs  # noqa: F401
from fishenv._version import __version__
from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.advising.advise import advise
    from fishenv.advising.result import Advice
    from fishenv.analysis.overview import Analysis, analyze
    from fishenv.analysis.reference import yield_per_recruit
    from fishenv.assessment.fitting import fit
    from fishenv.assessment.result import Fit
    from fishenv.assessment.vpa import Vpa, vpa
    from fishenv.benchmarking.protocol import benchmark
    from fishenv.benchmarking.result import Benchmark
    from fishenv.catalog import list_builtins
    from fishenv.commons.parallel_env import commons_env
    from fishenv.commons.simulation import simulate_commons
    from fishenv.data.source import Data
    from fishenv.data.tidy import stocks_in
    from fishenv.envs.adapter import PolicyAgent
    from fishenv.envs.shield import ShieldWrapper, VectorShieldWrapper
    from fishenv.estimators import Estimate, make_estimator
    from fishenv.estimators.observability import observability
    from fishenv.estimators.series import Estimates, estimate
    from fishenv.evaluation import Results, compare, load_results
    from fishenv.evaluation.experiment import run_experiment
    from fishenv.evaluation.game import play
    from fishenv.evaluation.tuning import Tuned, tune
    from fishenv.models.base import Parameter
    from fishenv.models.registration import add_model
    from fishenv.models.user_model import Model
    from fishenv.policies import make_policy
    from fishenv.policies.user_agent import as_policy
    from fishenv.report.bounds import plot_estimates
    from fishenv.report.figures import plot_fans, plot_grid, plot_kobe, plot_tradeoff
    from fishenv.report.fit_plots import plot_fit
    from fishenv.report.learning import plot_learning
    from fishenv.report.page import write_report
    from fishenv.report.portraits import plot_analysis
    from fishenv.rl.training import Trained, make_sb3_env, train
    from fishenv.scenarios import Scenario, load_scenario, save_scenario
    from fishenv.simulation.briefing import Briefing, Observation
    from fishenv.web.server import serve

_HOMES = {
    "Advice": "advising.result",
    "Analysis": "analysis.overview",
    "Benchmark": "benchmarking.result",
    "Briefing": "simulation.briefing",
    "Data": "data.source",
    "Estimate": "estimators",
    "Estimates": "estimators.series",
    "Fit": "assessment.result",
    "Model": "models.user_model",
    "Observation": "simulation.briefing",
    "Parameter": "models.base",
    "PolicyAgent": "envs.adapter",
    "Results": "evaluation",
    "Scenario": "scenarios",
    "ShieldWrapper": "envs.shield",
    "Trained": "rl.training",
    "Tuned": "evaluation.tuning",
    "VectorShieldWrapper": "envs.shield",
    "Vpa": "assessment.vpa",
    "add_model": "models.registration",
    "advise": "advising.advise",
    "analyze": "analysis.overview",
    "as_policy": "policies.user_agent",
    "benchmark": "benchmarking.protocol",
    "commons_env": "commons.parallel_env",
    "compare": "evaluation",
    "estimate": "estimators.series",
    "fit": "assessment.fitting",
    "list_builtins": "catalog",
    "load_results": "evaluation",
    "load_scenario": "scenarios",
    "make_estimator": "estimators",
    "make_policy": "policies",
    "make_sb3_env": "rl.training",
    "observability": "estimators.observability",
    "play": "evaluation.game",
    "plot_analysis": "report.portraits",
    "plot_estimates": "report.bounds",
    "plot_fans": "report.figures",
    "plot_fit": "report.fit_plots",
    "plot_grid": "report.figures",
    "plot_kobe": "report.figures",
    "plot_learning": "report.learning",
    "plot_tradeoff": "report.figures",
    "run_experiment": "evaluation.experiment",
    "save_scenario": "scenarios",
    "serve": "web.server",
    "simulate_commons": "commons.simulation",
    "stocks_in": "data.tidy",
    "train": "rl.training",
    "tune": "evaluation.tuning",
    "vpa": "assessment.vpa",
    "write_report": "report.page",
    "yield_per_recruit": "analysis.reference",
}

__all__ = [
    "Advice",
    "Analysis",
    "Benchmark",
    "Briefing",
    "Data",
    "Estimate",
    "Estimates",
    "FishenvError",
    "Fit",
    "Model",
    "Observation",
    "Parameter",
    "PolicyAgent",
    "Results",
    "Scenario",
    "ShieldWrapper",
    "Trained",
    "Tuned",
    "VectorShieldWrapper",
    "Vpa",
    "__version__",
    "add_model",
    "advise",
    "analyze",
    "as_policy",
    "benchmark",
    "commons_env",
    "compare",
    "estimate",
    "fit",
    "list_builtins",
    "load_results",
    "load_scenario",
    "make_estimator",
    "make_policy",
    "make_sb3_env",
    "observability",
    "play",
    "plot_analysis",
    "plot_estimates",
    "plot_fans",
    "plot_fit",
    "plot_grid",
    "plot_kobe",
    "plot_learning",
    "plot_tradeoff",
    "run_experiment",
    "save_scenario",
    "serve",
    "simulate_commons",
    "stocks_in",
    "train",
    "tune",
    "vpa",
    "write_report",
    "yield_per_recruit",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fishenv' has no attribute '{name}'")
    return getattr(import_module(f"fishenv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
