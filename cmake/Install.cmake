include(CMakePackageConfigHelpers)

install(TARGETS aggoracle_library EXPORT aggoracle)
install(DIRECTORY include/ TYPE INCLUDE)

set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/aggoracle)
write_basic_package_version_file(aggoracle-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT aggoracle NAMESPACE aggoracle:: FILE aggoracle-config.cmake
        DESTINATION ${cmake_folder})
install(FILES ${PROJECT_BINARY_DIR}/aggoracle-config-version.cmake DESTINATION ${cmake_folder})

# The paths are relative to the file itself, since `cmake --install --prefix` comes too late.
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/aggoracle.pc.in aggoracle.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/aggoracle.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(AGGORACLE_PROGRAM)
  install(TARGETS aggoracle_program)
  install(DIRECTORY docs/ TYPE DOC)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The aggoracle project")
set(CPACK_PACKAGE_DESCRIPTION "The program, the C and C++ library with its headers, and the manual.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Loaded or run only for the engines that need them, so dpkg-shlibdeps cannot see these.
set(CPACK_DEBIAN_PACKAGE_DEPENDS libsqlite3-0)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libcurl4, libmariadb3, libpq5, npm, python3-venv")
include(CPack)
