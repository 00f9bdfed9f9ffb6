from .components import AttendancePlot as AttendancePlot
from .components import HistogramPlot as HistogramPlot
from .components import MeasuresTable as MeasuresTable
from .components import NetworkView as NetworkView
from .components import VariancePlot as VariancePlot
from .page import make_page as make_page
from .server import serve as serve
