find_package(nlohmann_json 3.11 REQUIRED)
# Debian ships the shared library in another package; the static one also spares users that.
find_library(PG_QUERY_LIBRARY libpg_query.a REQUIRED)

aggoracle_layer(sql)
target_link_libraries(aggoracle_sql PUBLIC aggoracle_oracle aggoracle_table
  PRIVATE ${PG_QUERY_LIBRARY} nlohmann_json::nlohmann_json Threads::Threads)
