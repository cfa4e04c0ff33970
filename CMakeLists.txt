cmake_minimum_required(VERSION 3.18)
project(cbf_safety_filter C CXX)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# Humble's message generator looks for a Python of its own, and takes any python3.6 on the PATH.
set(PYTHON_EXECUTABLE "${Python3_EXECUTABLE}" CACHE FILEPATH "The Python of the messages")
rosidl_generate_interfaces(${PROJECT_NAME}
  msg/FilterInfo.msg
  msg/FilterStatus.msg
  msg/Obstacle.msg
  msg/ObstacleArray.msg
  srv/SetAside.srv
  DEPENDENCIES geometry_msgs std_msgs)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module NumPy)
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")

file(GLOB kernel_sources CONFIGURE_DEPENDS kernel/*.c)
Python3_add_library(_kernel MODULE WITH_SOABI ${kernel_sources})
file(STRINGS kernel/flags.txt kernel_flags REGEX "^-")
target_compile_options(_kernel PRIVATE ${kernel_flags})
target_link_libraries(_kernel PRIVATE Python3::NumPy m)
install(TARGETS _kernel DESTINATION "${python_package}")

find_package(rcl QUIET)
find_package(rosgraph_msgs QUIET)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND rcl_FOUND AND rosgraph_msgs_FOUND)
  add_executable(guardian guardian/main.c guardian/plan.c guardian/voice.c)
  # Only what it calls is linked, as the wheels' targets name libraries of their builder's.
  foreach(library rcl::rcl rcutils::rcutils geometry_msgs::geometry_msgs__rosidl_typesupport_c
      rosgraph_msgs::rosgraph_msgs__rosidl_typesupport_c)
    target_include_directories(guardian PRIVATE
      $<TARGET_PROPERTY:${library},INTERFACE_INCLUDE_DIRECTORIES>)
    target_link_libraries(guardian PRIVATE $<TARGET_FILE:${library}>)
  endforeach()
  target_link_libraries(guardian PRIVATE m -Wl,--allow-shlib-undefined)
  find_package(Python3 QUIET COMPONENTS Interpreter Development.Embed)
  if(TARGET Python3::Python) # the wheels' libraries refer to Python's symbols
    target_link_libraries(guardian PRIVATE -Wl,--no-as-needed Python3::Python)
    set_target_properties(guardian PROPERTIES ENABLE_EXPORTS ON
      INSTALL_RPATH $<TARGET_FILE_DIR:Python3::Python>)
  endif()
  install(TARGETS guardian DESTINATION "${python_package}")
else()
  message(WARNING "The guardian needs Linux, rcl and rosgraph_msgs, and is left out.")
endif()

install(DIRECTORY config msg DESTINATION "${python_package}/share")
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

function(add_python_executable name module)
  configure_file(cmake/executable.py.in "${CMAKE_BINARY_DIR}/bin/${name}" @ONLY)
  install(PROGRAMS "${CMAKE_BINARY_DIR}/bin/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()
add_python_executable(safety_filter_node ros.main)
add_python_executable(demo_base demo.base)
add_python_executable(demo_driver demo.driver)
add_python_executable(demo_drone demo.drone)
add_python_executable(demo_planner demo.planner)
add_python_executable(demo_robot demo.robot)
add_python_executable(rqt_layout ros.rqt_layout)
add_python_executable(cbf-filter offline.cli)
install(PROGRAMS "${CMAKE_BINARY_DIR}/bin/cbf-filter" DESTINATION bin)

if(BUILD_TESTING)
  set(results "${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml")
  ament_add_test(pytest
    COMMAND "${Python3_EXECUTABLE}" -m pytest -p no:cacheprovider "--junit-xml=${results}"
      "${CMAKE_SOURCE_DIR}/test"
    RESULT_FILE "${results}"
    TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# ament_python_install_package clashes with the generated messages, which live in the same Python
# package and bring an empty __init__.py. Ours must be installed after theirs, which from Lyrical on
# happens in ament_package(). So this stays last.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}" PATTERN "*.pyc" EXCLUDE)
