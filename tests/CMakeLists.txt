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
  target_include_directories(test_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(test_${folder} PRIVATE AGGORACLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(test_${folder} PRIVATE
    ${library} nlohmann_json::nlohmann_json GTest::gmock GTest::gtest_main)
  add_test(NAME ${folder} COMMAND test_${folder} --gtest_brief=1)
  set_tests_properties(${folder} PROPERTIES TIMEOUT 600)
endfunction()

aggoracle_test(exact "aggoracle_exact;PkgConfig::HWY")
# The oracle's tests replay the reference algorithms, which live in the study layer.
aggoracle_test(oracle aggoracle_study)
aggoracle_test(library aggoracle::aggoracle)
aggoracle_test(table aggoracle_table)
aggoracle_test(sql aggoracle_sql)
aggoracle_test(engine aggoracle_engine)
aggoracle_test(study aggoracle_study)
aggoracle_test(report aggoracle_report)
