"""National Instruments devices, through NI-DAQmx. The nidaqmx package is imported only when needed."""
