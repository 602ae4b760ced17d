holdfast_library(proxy holdfast_flow)
