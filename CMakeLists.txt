cmake_minimum_required(VERSION 3.25)
project(aggoracle VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Says whether a floating-point SQL aggregate is right")

option(AGGORACLE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(AGGORACLE_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Layer.cmake)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt 9 REQUIRED)

# Each layer may use only those before it.
foreach(layer exact oracle table sql engine study report cli)
  add_subdirectory(src/${layer})
endforeach()

if(AGGORACLE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
