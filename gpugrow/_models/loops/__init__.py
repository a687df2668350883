"""Models whose newcomers choose any number of links together: kernels/link_models.h."""
