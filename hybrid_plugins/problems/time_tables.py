def read_times(path, instance, decimal):
    raise NotImplementedError
