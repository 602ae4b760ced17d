holdfast_library(sip holdfast_base)
set_target_properties(holdfast_sip PROPERTIES UNITY_BUILD_BATCH_SIZE 0)  # as one unit, so that its parsers inline
