set(MODULE_NAME WESDModule)

file(GLOB_RECURSE MODULE_PYTHON_SCRIPTS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS *.py)
file(GLOB_RECURSE MODULE_PYTHON_RESOURCES RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS
  Resources/* wesd/data/*
  )

slicerMacroBuildScriptedModule(
  NAME ${MODULE_NAME}
  SCRIPTS ${MODULE_PYTHON_SCRIPTS}
  RESOURCES ${MODULE_PYTHON_RESOURCES}
  WITH_GENERIC_TESTS
  )

# The compiled loop: a plain library, which wesd/solver/native/builds.py finds beside itself.
set(loop_folder wesd/solver/native)
add_library(wesd_loop MODULE ${loop_folder}/loop.c)
set_target_properties(wesd_loop PROPERTIES
  C_STANDARD 99
  PREFIX ""
  SUFFIX "${CMAKE_SHARED_LIBRARY_SUFFIX}"
  # A generator expression keeps Visual Studio from adding a folder for each configuration.
  LIBRARY_OUTPUT_DIRECTORY "$<1:${CMAKE_BINARY_DIR}/${Slicer_QTSCRIPTEDMODULES_LIB_DIR}/${loop_folder}>"
  )
if(NOT MSVC)
  target_compile_options(wesd_loop PRIVATE -O3)
endif()
install(TARGETS wesd_loop LIBRARY
  DESTINATION ${Slicer_INSTALL_QTSCRIPTEDMODULES_LIB_DIR}/${loop_folder}
  COMPONENT RuntimeLibraries
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT ${MODULE_NAME}.py)
endif()
