find_package(rapidcheck REQUIRED)
holdfast_test(crypto_test holdfast_crypto rapidcheck)
