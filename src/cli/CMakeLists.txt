find_package(CLI11 2.1 REQUIRED)

aggoracle_layer(cli)
target_link_libraries(aggoracle_cli PUBLIC aggoracle_report PRIVATE CLI11::CLI11)

add_executable(aggoracle_program main.cpp)
aggoracle_compile_options(aggoracle_program)
target_compile_definitions(aggoracle_program PRIVATE AGGORACLE_VERSION="${PROJECT_VERSION}")
target_link_libraries(aggoracle_program PRIVATE aggoracle_cli)
set_target_properties(aggoracle_program PROPERTIES
  OUTPUT_NAME aggoracle RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
