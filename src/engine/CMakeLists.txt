find_package(nlohmann_json 3.11 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)
# Only the headers of the client libraries: each is loaded when an engine needs it.
pkg_check_modules(CLIENTS REQUIRED sqlite3 libpq libmariadb libcurl)

aggoracle_layer(engine)
target_include_directories(aggoracle_engine SYSTEM PRIVATE ${CLIENTS_INCLUDE_DIRS}
  $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(aggoracle_engine
  PUBLIC aggoracle_oracle aggoracle_table PRIVATE nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

# The shipped profiles and bridge scripts are compiled in, so that the program is one file.
set(folder ${PROJECT_SOURCE_DIR}/engines)
file(GLOB shipped CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/*.toml ${folder}/bridge/*.py)
set(entries "")
foreach(name IN LISTS shipped)
  file(READ ${folder}/${name} text)
  string(APPEND entries "{\"${name}\", R\"shipped(${text})shipped\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
endforeach()
file(CONFIGURE OUTPUT shipped.inc CONTENT "@entries@" @ONLY)
target_include_directories(aggoracle_engine PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
