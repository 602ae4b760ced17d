holdfast_library(base Boost::headers fmt::fmt)
