pkg_check_modules(GMP REQUIRED IMPORTED_TARGET GLOBAL gmpxx)
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET GLOBAL libhwy>=1.0.3)
find_package(ZLIB REQUIRED)

aggoracle_layer(exact)
# Unoptimised, the kernels are so slow that they would dominate every debugging session.
target_compile_options(aggoracle_exact PRIVATE -O2)
target_link_libraries(aggoracle_exact
  PUBLIC PkgConfig::GMP PRIVATE PkgConfig::HWY Threads::Threads ZLIB::ZLIB)
