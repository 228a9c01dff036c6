find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS OPT_SIZE module.cpp)
target_link_libraries(_core PRIVATE stochpop::stochpop)
target_compile_definitions(_core PRIVATE STOCHPOP_VERSION="${PROJECT_VERSION}")
stochpop_add_for_each_isa(_core engine.cpp)
install(TARGETS _core DESTINATION .)
