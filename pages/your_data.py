from dpplearn.ui import frame

frame.begin("your_data")
