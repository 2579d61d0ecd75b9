# A user's project, which finds the installed engine through pkg-config.
cmake_minimum_required(VERSION 3.13)
project(relay C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(PAGEWARP REQUIRED IMPORTED_TARGET pagewarp-sim)

add_executable(relay ../models/relay.c)
target_link_libraries(relay PkgConfig::PAGEWARP)
