pkg_check_modules(GMP REQUIRED IMPORTED_TARGET GLOBAL gmpxx)

aggoracle_layer(exact)
target_link_libraries(aggoracle_exact PUBLIC PkgConfig::GMP)
