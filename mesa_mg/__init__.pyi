from .agents import FreeAgent as FreeAgent
from .agents import PinnedAgent as PinnedAgent
from .agents import Player as Player
from .errors import AccuracyWarning as AccuracyWarning
from .errors import InputError as InputError
from .files.network import describe_network as describe_network
from .files.network import read_network as read_network
from .files.pins import write_pins as write_pins
from .model import MinorityGame as MinorityGame
from .response import Response as Response

__version__: str
