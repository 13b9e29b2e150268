# Builds clean_raw.c against the installed library:  cmake -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.16)
project(clean-raw C)
find_package(echocancel 0.2 REQUIRED)
add_executable(clean-raw clean_raw.c)
target_link_libraries(clean-raw echocancel::echocancel)
