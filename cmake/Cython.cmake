# How Cython sources become C, and the flags for that C.

# The C library needs Python's headers to compile, but nothing of Python to run.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -c "import Cython" RESULT_VARIABLE missing ERROR_QUIET)
if(missing)
  message(FATAL_ERROR "Building cehho needs Cython: run `${Python_EXECUTABLE} -m pip install cython`, "
                      "or point -DPython_EXECUTABLE at a Python that has it")
endif()

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_library(cehho_flags INTERFACE)
target_include_directories(cehho_flags INTERFACE ${PROJECT_SOURCE_DIR}/src/cehho_core
                           ${PROJECT_SOURCE_DIR}/src/cehho_core/include ${Python_INCLUDE_DIRS})
# No fused multiply-add, so that every vector path rounds alike. Sections let the linker drop the code that
# only Python's import would run.
target_compile_options(cehho_flags INTERFACE -fno-math-errno -ffp-contract=off -ffunction-sections -fdata-sections)
target_link_libraries(cehho_flags INTERFACE m)
if(CEHHO_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(cehho_flags INTERFACE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  target_link_options(cehho_flags INTERFACE ${sanitizers})
endif()

# Sets `result` to the C file made from `source`.
function(cehho_cythonize result source module)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${module}.c)
  get_filename_component(source ${source} ABSOLUTE)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${Python_EXECUTABLE} -m cython -3 --depfile --module-name ${module} -I ${PROJECT_SOURCE_DIR}/src
            -X boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False,auto_pickle=False
            ${source} -o ${output}
    DEPENDS ${source}
    DEPFILE ${output}.dep
    COMMENT "Cythonizing ${module}"
    VERBATIM)
  set(${result} ${output} PARENT_SCOPE)
endfunction()

# Exports only the symbols that match `pattern`, and drops all code that they do not reach.
function(cehho_export_only target pattern)
  if(APPLE)
    target_link_options(${target} PRIVATE LINKER:-dead_strip LINKER:-exported_symbol,_${pattern})
  else()
    set(script ${CMAKE_CURRENT_BINARY_DIR}/${target}.map)
    file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${pattern}; local: *; };\n")
    target_link_options(${target} PRIVATE LINKER:--gc-sections LINKER:--version-script=${script})
  endif()
endfunction()

# An extension module, from the sources that follow `destination`.
function(cehho_python_module target destination)
  Python_add_library(${target} MODULE WITH_SOABI ${ARGN})
  target_link_libraries(${target} PRIVATE cehho_flags)
  cehho_export_only(${target} PyInit_${target})
  install(TARGETS ${target} DESTINATION ${destination})
endfunction()
