"""From a recipe and its raw text to a model: readers, the cache and open_model."""

from ._model_or_map import model_or_map
from ._open import Chunks, ModelLike, as_model, build, open_model, with_chunks
from ._recipe import built_in_names, load_recipe, models
