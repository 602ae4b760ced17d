find_package(rapidcheck REQUIRED)
holdfast_test(sip_test holdfast_sip rapidcheck)
