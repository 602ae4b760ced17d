holdfast_test(failover_test test_sim)
