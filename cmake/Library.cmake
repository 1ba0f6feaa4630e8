# libcehho, and how it is installed: under a prefix, or inside the wheel.

add_library(cehho SHARED ${objects})
target_link_libraries(cehho PRIVATE $<BUILD_INTERFACE:cehho_flags>)
cehho_export_only(cehho cehho_*)
if(NOT APPLE AND NOT CEHHO_SANITIZE)
  target_link_options(cehho PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(cehho PROPERTIES SOVERSION 1 LINKER_LANGUAGE C)

if(SKBUILD)
  set(CMAKE_INSTALL_LIBDIR cehho/lib)
  set(CMAKE_INSTALL_INCLUDEDIR cehho/include)
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS cehho EXPORT cehho INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY src/cehho_core/include/ TYPE INCLUDE)

install(EXPORT cehho NAMESPACE cehho:: FILE cehhoConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cehho)
write_basic_package_version_file(cehhoConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/cehhoConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cehho)

# Paths start from the file's own place, so that the installed tree can move.
file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/cehho.pc.in cehho.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/cehho.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
