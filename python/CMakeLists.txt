find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "aggoracle needs Python's headers. On Debian:\n"
                      "  sudo apt-get install python3-dev\n")
endif()
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE
  native/arrow.cpp native/column.cpp native/module.cpp)
aggoracle_compile_options(_core)
target_compile_definitions(_core PRIVATE AGGORACLE_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE aggoracle_oracle)

install(TARGETS _core DESTINATION aggoracle)
install(TARGETS aggoracle_program DESTINATION aggoracle/bin)
