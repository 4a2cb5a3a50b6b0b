cmake_minimum_required(VERSION 3.25)
project(aggregate_matcher LANGUAGES CXX)

find_package(aggoracle 0.1 REQUIRED)
find_package(GTest REQUIRED)

add_executable(matcher_test matcher_test.cpp)
target_link_libraries(matcher_test PRIVATE aggoracle::aggoracle GTest::gmock GTest::gtest_main)
