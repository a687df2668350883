"""The compiled extension and the CUDA sources of gpugrow. Nothing here is public."""
