# The layers under test get the sanitizers, and report each branch that they take to the driver.
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
foreach(layer exact oracle table sql)
  target_compile_options(aggoracle_${layer} PRIVATE ${sanitizers} -fsanitize-coverage=trace-pc)
  target_compile_definitions(aggoracle_${layer} PRIVATE _GLIBCXX_ASSERTIONS)
endforeach()

find_package(ZLIB REQUIRED)
add_executable(aggoracle_fuzz driver.cpp tables.cpp values.cpp)
aggoracle_compile_options(aggoracle_fuzz)
target_compile_options(aggoracle_fuzz PRIVATE ${sanitizers})
target_link_options(aggoracle_fuzz PRIVATE ${sanitizers})
target_link_libraries(aggoracle_fuzz PRIVATE aggoracle_sql ZLIB::ZLIB)
