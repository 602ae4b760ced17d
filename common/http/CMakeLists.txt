holdfast_library(http holdfast_proxy nlohmann_json::nlohmann_json Threads::Threads)
