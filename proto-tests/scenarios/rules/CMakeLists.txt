holdfast_test(rules_test test_sim)
