// Steps pass many spans around, and clearing them on entry to every method is a measurable part of a step.
[module: System.Runtime.CompilerServices.SkipLocalsInit]
