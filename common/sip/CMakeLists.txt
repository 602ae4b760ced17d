holdfast_library(sip holdfast_base)
