from .attendance import plot_attendance as plot_attendance
from .sweep import plot_sweep as plot_sweep
