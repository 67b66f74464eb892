import numpy as np
from numpy.typing import NDArray

def letters(array: NDArray[np.object_]) -> NDArray[np.uint8]: ...
