include(CMakePackageConfigHelpers)
include(cmake/openmp.cmake)

add_library(stochpop INTERFACE)
add_library(stochpop::stochpop ALIAS stochpop)
target_include_directories(stochpop INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(stochpop INTERFACE cxx_std_20)
# A multiply-add that the compiler fused at one vector width only would change a path's bits.
target_compile_options(stochpop INTERFACE
  $<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:-ffp-contract=off>)

# The installed package looks for OpenMP itself, since its user may have another compiler.
stochpop_find_openmp(openmp)
target_link_libraries(stochpop INTERFACE $<BUILD_INTERFACE:${openmp}>)

set(package_dir share/cmake/stochpop)
write_basic_package_version_file(stochpopConfigVersion.cmake
  COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(DIRECTORY include/ DESTINATION include)
install(TARGETS stochpop EXPORT stochpopTargets)
install(EXPORT stochpopTargets NAMESPACE stochpop:: DESTINATION ${package_dir})
install(FILES cmake/stochpopConfig.cmake cmake/openmp.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/stochpopConfigVersion.cmake DESTINATION ${package_dir})

if(STOCHPOP_PYTHON)
  add_subdirectory(bindings)
endif()
