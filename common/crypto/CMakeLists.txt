holdfast_library(crypto holdfast_base OpenSSL::Crypto)
