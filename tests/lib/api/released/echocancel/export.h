#ifndef ECHOCANCEL_EXPORT_H
#define ECHOCANCEL_EXPORT_H

/* Marks what the shared library exports. All else in it is hidden. */
#define ECHOCANCEL_API __attribute__((visibility("default")))

#endif
