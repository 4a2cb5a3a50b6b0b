cmake_minimum_required(VERSION 3.25)
project(judge_from_c LANGUAGES C)

find_package(aggoracle 0.1 REQUIRED)

add_executable(judge judge.c)
target_link_libraries(judge PRIVATE aggoracle::aggoracle)
