# libaggoracle is shared, so that its users need no development package of what it is built on.
add_library(aggoracle_library SHARED c_api.cpp
  $<TARGET_OBJECTS:aggoracle_exact> $<TARGET_OBJECTS:aggoracle_oracle>)
add_library(aggoracle::aggoracle ALIAS aggoracle_library)
aggoracle_compile_options(aggoracle_library)
target_compile_definitions(aggoracle_library PRIVATE AGGORACLE_VERSION="${PROJECT_VERSION}")
target_compile_features(aggoracle_library PUBLIC cxx_std_20)
target_include_directories(aggoracle_library PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(aggoracle_library PRIVATE aggoracle_oracle)
set_target_properties(aggoracle_library PROPERTIES
  OUTPUT_NAME aggoracle EXPORT_NAME aggoracle
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
