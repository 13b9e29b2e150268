#ifndef ECHOCANCEL_EXPORT_H
#define ECHOCANCEL_EXPORT_H

/* Marks what the shared library exports. All else in it is hidden. It exports no data, so a program
   for Windows defines nothing, whether it links the DLL or the static library. */
#if !defined(_WIN32)
#define ECHOCANCEL_API __attribute__((visibility("default")))
#elif defined(ECHOCANCEL_BUILDING_SHARED)
#define ECHOCANCEL_API __declspec(dllexport)
#else
#define ECHOCANCEL_API
#endif

#endif
