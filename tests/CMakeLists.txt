find_package(GTest 1.12 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

# Makes the program test_<folder> from the sources below tests/<folder>.
function(aggoracle_test folder library)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${folder} ${sources})
  aggoracle_compile_options(test_${folder})
  # Tests spend their time in the libraries, and compile three times faster unoptimised.
  target_compile_options(test_${folder} PRIVATE -O0)
  # Only what is fuzzed needs to count its branches.
  target_compile_options(test_${folder} PRIVATE
    $<$<BOOL:${AGGORACLE_FUZZ}>:-fno-sanitize=fuzzer-no-link>)
  target_include_directories(test_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(test_${folder} PRIVATE AGGORACLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(test_${folder} PRIVATE
    ${library} nlohmann_json::nlohmann_json GTest::gmock GTest::gtest_main)
  add_test(NAME ${folder} COMMAND test_${folder} --gtest_brief=1)
  set_tests_properties(${folder} PROPERTIES TIMEOUT $<IF:$<BOOL:${CMAKE_CROSSCOMPILING}>,3600,600>)
endfunction()

aggoracle_test(exact "aggoracle_exact;PkgConfig::HWY")
aggoracle_test(oracle aggoracle_reference)
aggoracle_test(reference aggoracle_reference)
aggoracle_test(library aggoracle::aggoracle)
aggoracle_test(table aggoracle_table)
aggoracle_test(sql aggoracle_sql)
aggoracle_test(engine aggoracle_engine)
aggoracle_test(input aggoracle_input)
aggoracle_test(run aggoracle_run)
aggoracle_test(commands aggoracle_commands)
aggoracle_test(report aggoracle_report)

# `make test-aarch64` builds this for both processors.
add_executable(print_moments EXCLUDE_FROM_ALL aarch64/print_moments.cpp exact/reference.cpp)
aggoracle_compile_options(print_moments)
target_compile_options(print_moments PRIVATE -O0)
target_include_directories(print_moments PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(print_moments PRIVATE aggoracle_exact fmt::fmt GTest::gtest)

# This test does its own arithmetic, in a tiny format, and so is not spared by optimised libraries.
if(AGGORACLE_PRECOMPILE)
  set_source_files_properties(oracle/exhaustive_test.cpp PROPERTIES COMPILE_OPTIONS -O1)
endif()
