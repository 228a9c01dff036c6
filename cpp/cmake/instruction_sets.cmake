# Compiles sources into `target` once for each instruction set of the target processor.
#
# The kernels have a namespace for each set, but the standard library's templates do not, and the
# linker keeps the first copy of each that it meets. So the lowest set must come first, after the
# target's own sources, and there must be no link-time optimisation.
function(stochpop_add_for_each_isa target)
  set(sets baseline)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT MSVC)
    list(APPEND sets avx2 avx512)
    target_compile_definitions(${target} PRIVATE STOCHPOP_HAS_X86_SETS)
    # Flags such as -march=native in the environment must not lift one set into another.
    set(baseline_flags -mno-avx)
    set(avx2_flags -mavx2 -mfma -mno-avx512f)
    set(avx512_flags -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
    target_compile_options(${target} PRIVATE ${baseline_flags})
  endif()
  set_target_properties(${target} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  foreach(isa IN LISTS sets)
    set(objects ${target}_${isa})
    add_library(${objects} OBJECT ${ARGN})
    target_link_libraries(${objects} PRIVATE stochpop::stochpop)
    target_compile_options(${objects} PRIVATE ${${isa}_flags})
    set_target_properties(${objects} PROPERTIES POSITION_INDEPENDENT_CODE ON
      CXX_VISIBILITY_PRESET hidden INTERPROCEDURAL_OPTIMIZATION OFF)
    # Object files given as libraries keep their order, and follow the target's own.
    target_link_libraries(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
    add_dependencies(${target} ${objects})
  endforeach()
endfunction()
