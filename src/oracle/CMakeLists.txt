pkg_check_modules(MPFR REQUIRED IMPORTED_TARGET GLOBAL mpfr)

aggoracle_layer(oracle)
target_compile_options(aggoracle_oracle PRIVATE ${AGGORACLE_WIDE_OPTIONS})
target_link_libraries(aggoracle_oracle PUBLIC aggoracle_exact fmt::fmt PkgConfig::MPFR)
