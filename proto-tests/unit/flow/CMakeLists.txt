find_package(rapidcheck REQUIRED)
holdfast_test(flow_test holdfast_flow rapidcheck)
