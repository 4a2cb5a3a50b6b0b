pkg_check_modules(GMP REQUIRED IMPORTED_TARGET GLOBAL gmpxx)
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET GLOBAL libhwy>=1.0.3)
find_package(ZLIB REQUIRED)

aggoracle_layer(exact)
# Unoptimised, the kernels are so slow that they would dominate every debugging session.
target_compile_options(aggoracle_exact PRIVATE -O2)
# For code that computes with Wide. GCC would move its two words through a vector register, which
# stalls on the stores before it, and would not inline what another library could replace.
set(AGGORACLE_WIDE_OPTIONS
  "$<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize;-fno-semantic-interposition>" CACHE INTERNAL "")
set_source_files_properties(summary.cpp wide.cpp PROPERTIES
  COMPILE_OPTIONS "${AGGORACLE_WIDE_OPTIONS}")
target_link_libraries(aggoracle_exact
  PUBLIC PkgConfig::GMP PRIVATE PkgConfig::HWY Threads::Threads ZLIB::ZLIB)
