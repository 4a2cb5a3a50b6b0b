cmake_minimum_required(VERSION 3.25)
project(aggoracle VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Says whether a floating-point SQL aggregate is right")

include(CMakeDependentOption)
include(GNUInstallDirs)
option(AGGORACLE_PROGRAM "Build the program as well as the library" ${PROJECT_IS_TOP_LEVEL})
cmake_dependent_option(AGGORACLE_TESTS "Build the tests" ON "AGGORACLE_PROGRAM;NOT SKBUILD" OFF)
option(AGGORACLE_FUZZ "Build the fuzz targets, which need Clang" OFF)
option(AGGORACLE_PRECOMPILE "Precompile the standard headers, for builds that only run tests" OFF)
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

# With ccache, a wheel reuses what `make` has compiled.
find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND PROJECT_IS_TOP_LEVEL AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()

# Every 64-bit Arm has NEON, so there is nothing to choose at run time. Highway compiles NEON with
# the crypto extension, which we never call, and GCC then lets std::array hold its vectors only if
# all the code has that extension.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  add_compile_definitions(HWY_COMPILE_ONLY_STATIC)
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-march=armv8-a+crypto>)
endif()
if(AGGORACLE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(cmake/Layer.cmake)
include(cmake/Prerequisites.cmake)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt 9 REQUIRED)

# Each layer may use only those before it.
set(layers exact oracle)
if(AGGORACLE_PROGRAM)
  list(APPEND layers reference table sql engine input run commands report cli)
endif()
foreach(layer IN LISTS layers)
  add_subdirectory(src/${layer})
endforeach()

# An emulator and the sanitizers are both slow, so their builds optimise the arithmetic at least. On
# Arm that also gives the compiler its chance to fuse operations, which the tests would notice.
if(AGGORACLE_PRECOMPILE)
  foreach(layer oracle reference)
    target_compile_options(aggoracle_${layer} PRIVATE $<IF:$<BOOL:${AGGORACLE_FUZZ}>,-O1,-O2>)
  endforeach()
endif()

if(SKBUILD)
  add_subdirectory(python)
else()
  add_subdirectory(src/library)
  if(PROJECT_IS_TOP_LEVEL)
    include(cmake/Install.cmake)
  endif()
endif()

if(AGGORACLE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  find_package(benchmark QUIET)
  if(benchmark_FOUND)
    add_subdirectory(bench)
  endif()
endif()
if(AGGORACLE_FUZZ)
  add_subdirectory(fuzz)
endif()
if(AGGORACLE_PRECOMPILE)
  include(cmake/Precompile.cmake)
endif()
