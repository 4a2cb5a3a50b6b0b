# Contraction is off because error-free transformations and the reference algorithms depend on
# every operation rounding where it is written.
function(aggoracle_compile_options target)
  target_compile_options(${target} PRIVATE
    -ffp-contract=off -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
    -Wno-missing-field-initializers
    # GCC 12 reports overlapping copies inside std::string that cannot happen (GCC bug 105329).
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
    $<$<BOOL:${AGGORACLE_WERROR}>:-Werror>)
endfunction()

# Makes the static library aggoracle_<name> from every source below the current folder.
function(aggoracle_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(aggoracle_${name} STATIC ${sources})
  target_include_directories(aggoracle_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  aggoracle_compile_options(aggoracle_${name})
endfunction()
