add_executable(aggoracle_bench EXCLUDE_FROM_ALL library.cpp plain_sum.cpp)
aggoracle_compile_options(aggoracle_bench)
target_include_directories(aggoracle_bench PRIVATE .)
target_link_libraries(aggoracle_bench PRIVATE aggoracle_oracle benchmark::benchmark PkgConfig::HWY)
