holdfast_library(edge holdfast_proxy)
