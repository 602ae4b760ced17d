holdfast_library(net holdfast_base OpenSSL::SSL Threads::Threads)
