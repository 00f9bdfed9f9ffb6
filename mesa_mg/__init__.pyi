from . import analytics as analytics
from . import plots as plots
from .agents import FreeAgent as FreeAgent
from .agents import PinnedAgent as PinnedAgent
from .agents import Player as Player
from .contract import check_agent as check_agent
from .errors import AccuracyWarning as AccuracyWarning
from .errors import InputError as InputError
from .experiments.batch_rows import summarize_batch as summarize_batch
from .experiments.compare import Comparison as Comparison
from .experiments.compare import compare as compare
from .experiments.plan import SweepPlan as SweepPlan
from .experiments.plan import plan_sweep as plan_sweep
from .experiments.run import RunResult as RunResult
from .experiments.run import run as run
from .experiments.sweep import sweep as sweep
from .experiments.sweep_result import SweepResult as SweepResult
from .experiments.sweep_result import load_sweep as load_sweep
from .experiments.theory import TheoryResult as TheoryResult
from .experiments.theory import theory as theory
from .figures.reproduce import reproduce as reproduce
from .files.network import describe_network as describe_network
from .files.network import read_network as read_network
from .files.pins import write_pins as write_pins
from .model import MinorityGame as MinorityGame
from .response import Response as Response

__version__: str
