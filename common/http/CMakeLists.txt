holdfast_library(http holdfast_base nlohmann_json::nlohmann_json)
