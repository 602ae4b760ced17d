holdfast_test(gateway_test test_sim)
