holdfast_library(edge_rest holdfast_edge holdfast_http)
holdfast_embed(edge_rest openapi.json)
